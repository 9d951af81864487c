from offerscrape.cli import main

main()
