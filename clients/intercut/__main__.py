from intercut.cli import main

main()
