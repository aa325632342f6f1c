from mkptk.cli import main

main()
