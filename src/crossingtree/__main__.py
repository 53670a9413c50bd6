from crossingtree.cli import main

main()
