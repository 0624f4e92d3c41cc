/ The walls and the roof of ASHRAE 140's case 900, which three of the cases share.
units metric
element siding     mat 0.009  0.14 530  0.9
element foam       mat 0.0615 0.04 10   1.4
element block      mat 0.100  0.51 1400 1.0
element roof_deck  mat 0.019  0.14 530  0.9
element roof_quilt mat 0.1118 0.04 12   0.84
element roof_board mat 0.010  0.16 950  0.84
construction wall
  siding
  foam
  block
construction roof
  roof_deck
  roof_quilt
  roof_board
