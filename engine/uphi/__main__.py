from uphi.cli import main

main()
