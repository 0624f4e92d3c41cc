/ The glazings and constructions that only some cases have.
units metric

element two_panes glass 2 0.834 0.075 thickness=0.003048 gap=0.012
element single glass 1 0.834 0.075 thickness=0.003048
element coated pane 0.00318 0.452 0.359 reflectance_in=0.397 emittance_in=0.047
element argon  gap  0.012 argon
element clear  pane 0.003048 0.834 0.075
element low_e panes
  coated
  argon
  clear

/                     m        W/(m K) kg/m3 kJ/(kg K)
element sheet     mat 0.003048 1.0  2470 0.75
element still_gap mat 0.00768  0.04 0    0
element concrete  mat 0.2      0.51 1400 1.0

construction panel
  sheet
  still_gap
  sheet
construction party_wall
  concrete
construction thick_light_wall
  siding
  foam 0.25
  plasterboard
construction thick_heavy_wall
  siding
  foam 0.2452
  block
construction thick_roof
  deck
  roof_quilt 0.4
  roof_board
