from fundproof.cli import main

main()
