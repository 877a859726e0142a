import sys

from socialclust.cli.main import main

sys.exit(main())
