/ What the air-side cases share: the outdoors, the dampers, two ideal coils and the return fan.
units metric
define outdoors 15.5
define dew_point -3
define economizer dry_bulb
define limit -100
define return_flow 188.78
define return_rise 249.1

humidity initial=30 dew_point=$dew_point
node out air b - - - $outdoors 0
node return duct
node returned duct
node mixed duct
node heated duct
node cooled duct
signal heat_to t 7.222
signal cool_to t 12.778
link return_fan fan return returned follows=yes flow=$return_flow at=return rise=$return_rise efficiency=0.7
/ The outdoor air replaces the exhaust. A limit that the outdoors is always above keeps the economizer shut.
link dampers mixer out returned mixed economizer=$economizer limit=$limit
link heating heater mixed heated 50000 set=heat_to
link cooling cooler heated cooled 50000 set=cool_to
