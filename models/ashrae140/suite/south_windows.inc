/ 12 m2 of glass in the south wall.
units metric
define room zone
define glazing two_panes
define sill 0.2
define inside -
define outside -
face south $glazing outside room=$room width=3 height=2 sill=$sill left=0.5 inside=$inside outside=$outside
face south $glazing outside room=$room width=3 height=2 sill=$sill left=4.5 inside=$inside outside=$outside
