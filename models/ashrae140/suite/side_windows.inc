/ 6 m2 of glass in each of the east and west walls.
units metric
face east two_panes outside room=zone width=3 height=2 sill=0.2 left=1.5
face west two_panes outside room=zone width=3 height=2 sill=0.2 left=1.5
