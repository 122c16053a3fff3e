"""spark-submit [SPARK OPTIONS] ingest.py INPUT... -o DATASET [OPTIONS OF storyboard ingest]"""

import sys

from storyboard.spark import main

sys.exit(main(sys.argv[1:]))
