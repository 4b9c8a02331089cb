from lfbm.cli import main

main(prog_name="lfbm")
