"""What does the model do to this network, as it learns?"""

from lfbm.ui import shell
from lfbm.ui.explore import player

player.show(shell.current())
