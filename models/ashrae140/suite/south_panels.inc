/ In place of the south windows: panels that conduct as they do, and are as smooth, but let no sun in.
units metric
face south panel outside room=zone width=3 height=2 sill=0.2 left=0.5 roughness=1
face south panel outside room=zone width=3 height=2 sill=0.2 left=4.5 roughness=1
