"""The one-line diagram: level bus bars in rows, and right-angled branches in the channels between the rows.

Each island is drawn in five steps.

1. `feeders` (a tidy tree) or `meshes` (annealing on a grid) gives every bus a row and a place in it.
2. `wiring` threads each branch through the rows between its ends, with the fewest crossings.
3. `uprights` picks a feeder's bars that stand on end, and `ports` orders the branches and devices along each bar
   and books room for every symbol and text.
4. `columns` finds every x by linear programming: bars stretch so that branches run straight.
5. `tracks` stacks the level runs in each channel, which gives every y, and `shapes` writes the result down.

Nothing overlaps, because room is booked before anything is placed. Crossings are few but not the fewest
possible. Where several placements are tried, the one that is most legible in a landscape pane is kept.
"""
