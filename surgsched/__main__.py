"""`python -m surgsched`."""

from surgsched.cli import main

main()
