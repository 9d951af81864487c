"""JSON and JavaScript literals, as pages write them."""
