import sys
from pathlib import Path

# asv imports this folder on its own, but it needs the yardstick's problems. The checkout goes
# last, so that it cannot hide the rftree that is being timed.
sys.path.append(str(Path(__file__).resolve().parents[2]))
