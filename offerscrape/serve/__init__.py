"""The dataset over HTTP: Datasette and a page for each offer for people, and the online-offer routes for programs."""
