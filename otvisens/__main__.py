import sys

from .study.command_line import main

sys.exit(main())
