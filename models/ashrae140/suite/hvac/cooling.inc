/ The cooling-equipment cases: a box that is all but adiabatic, and a direct-expansion unit whose fans cycle with it.
units metric
define sensible 5400
define latent 0
define set 22.2
define outdoors 46.1
define performance map

/ The standard's map of gross capacity. The power is the compressor's, and 108 W of the condenser's fan.
element map table beyond=extend
  29.4 15.0 7420 $(7420/(1620+108))
  29.4 17.2 8010 $(8010/(1660+108))
  29.4 19.4 8650 $(8650/(1710+108))
  29.4 21.7 9290 $(9290/(1760+108))
  32.2 15.0 7240 $(7240/(1690+108))
  32.2 17.2 7800 $(7800/(1740+108))
  32.2 19.4 8420 $(8420/(1790+108))
  32.2 21.7 9030 $(9030/(1840+108))
  35.0 15.0 7040 $(7040/(1770+108))
  35.0 17.2 7600 $(7600/(1810+108))
  35.0 19.4 8180 $(8180/(1860+108))
  35.0 21.7 8800 $(8800/(1910+108))
  37.8 15.0 6860 $(6860/(1850+108))
  37.8 17.2 7390 $(7390/(1890+108))
  37.8 19.4 7950 $(7950/(1940+108))
  37.8 21.7 8500 $(8500/(1980+108))
  40.6 15.0 6660 $(6660/(1940+108))
  40.6 17.2 7160 $(7160/(1980+108))
  40.6 19.4 7680 $(7680/(2020+108))
  40.6 21.7 8240 $(8240/(2060+108))
  46.1 15.0 6250 $(6250/(2110+108))
  46.1 17.2 6720 $(6720/(2140+108))
  46.1 19.4 7210 $(7210/(2180+108))
  46.1 21.7 7710 $(7710/(2210+108))
/ EnergyPlus's fit to that map, for performance=fit.
element fit curves 8181 4.161 capacity=0.43863482;0.0425918;0.00015024;0.00100248;-0.00003314;-0.00046664 eir=0.7712758;-0.02218018;0.00074086;0.01306849;0.00039124;-0.00082052

/ The air starts humid. Without a latent gain, it dries until the coil is just dry.
humidity initial=60 rh=30
node out air b - - - $outdoors 0
node zone air v - - - $set 129.6
link walls knd 1.713 out zone
link gain src $sensible zone
link moisture vapour zone latent=$latent

node cooled duct initial=$set
/ At the rating, the 425 L/s of the fan hold as much dry air as 409.6 L/s of standard air.
link coil dx zone cooled $performance out running flow=409.6 shr=0.7774 cycling=0.229 fan=cycles
link fan fan cooled zone running flow=425 at=zone power=230 steady=1

/ The thermostat is ideal: it finds the share of the time that holds the set point.
signal set t $set
signal sensed t $set
signal running d 0
control sensor sensor node zone T sensed
control thermostat pid sensed running set -0.5 -0.002
