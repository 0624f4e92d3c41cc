/ Those of side_windows.inc, each under an overhang at the roof, and between fins from the ground to the roof.
units metric
face east two_panes outside room=zone width=3 height=2 sill=0.2 left=1.5 overhang=1 fins=1 above=0.5 below=0.2
face west two_panes outside room=zone width=3 height=2 sill=0.2 left=1.5 overhang=1 fins=1 above=0.5 below=0.2
