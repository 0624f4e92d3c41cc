/ Series 100 and 200: the coils hold the temperature of one zone. Series 100 has return_rise=0.
units metric
define outdoors 15.5
define dew_point -3
define economizer dry_bulb
define limit -100
define gain1 1465.4
define set1 23.333
define return_rise 249.1

include air_handler.inc outdoors=$outdoors dew_point=$dew_point economizer=$economizer limit=$limit return_rise=$return_rise
include zone.inc zone1 sensible=$gain1 set=$set1
link supply_fan fan cooled zone1.air flow=283.17 at=cooled rise=498.2 efficiency=0.7
control heat_to formula heat_to "22 + 20 * zone1.demand"
control cool_to formula cool_to "heat_to"
