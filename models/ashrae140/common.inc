/ What the cases of ASHRAE 140-2020 share. Give them the standard's Denver weather with --weather.
units metric
site latitude=39.83 longitude=-104.65 zone=-7 elevation=1650 albedo=0.2
node outside air b - - - 0 0 weather=air

/                          m      W/(m K) kg/m3 kJ/(kg K)
element siding       mat 0.009  0.14 530  0.9
element quilt        mat 0.066  0.04 12   0.84
element plasterboard mat 0.012  0.16 950  0.84
element foam         mat 0.0615 0.04 10   1.4
element block        mat 0.100  0.51 1400 1.0
element deck         mat 0.019  0.14 530  0.9
element roof_quilt   mat 0.1118 0.04 12   0.84
element roof_board   mat 0.010  0.16 950  0.84
element under_timber mat 1.003  0.04 0    0
element timber       mat 0.025  0.14 650  1.2
element under_slab   mat 1.007  0.04 0    0
element slab         mat 0.080  1.13 1400 1.0
element double glass 2 0.834 0.075 thickness=0.003048 gap=0.012 angles=0;40;60;70;80 transmits=0.703;0.678;0.577;0.438;0.208

construction light_wall 3
  siding
  quilt
  plasterboard
construction heavy_wall 3
  siding
  foam
  block
construction light_floor 2
  under_timber
  timber
construction heavy_floor 2
  under_slab
  slab
construction roof 3
  deck
  roof_quilt
  roof_board
