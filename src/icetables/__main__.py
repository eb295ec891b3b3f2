from icetables.cli import main

main()
