"""The Explore page: a player, and a board that draws the fit as it stands."""
