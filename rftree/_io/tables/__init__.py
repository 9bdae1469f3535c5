"""Tables of names: text to cells, and cells to pairs. `layouts.pairs_in` is the way in."""
