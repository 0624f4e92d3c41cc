/ Series 300 and 400: two zones with reheat. Each box has its least flow, in the air of the node that it names.
units metric
define outdoors 15.5
define dew_point -3
define economizer dry_bulb
define limit -100
define gain1 1465.4
define gain2 2344.6
define set1 23.333
define set2 24.444
define least1 283.17
define least2 330.36
define at1 cooled
define at2 cooled

include air_handler.inc outdoors=$outdoors dew_point=$dew_point economizer=$economizer limit=$limit return_flow=377.56
include zone.inc zone1 sensible=$gain1 set=$set1
include zone.inc zone2 sensible=$gain2 set=$set2 latent=879.2 exhaust=141.58
node supply duct
link supply_fan fan cooled supply follows=yes flow=613.53 at=cooled rise=498.2 efficiency=0.7
/ The cooling coil makes up for the heat of the fan.
control cool_to formula cool_to "12.778 - (supply_fan.Tout - cooled.T)"

signal air1 d 0
signal heat1 d 0
control air1 formula air1 "-zone1.demand"
control heat1 formula heat1 "zone1.demand"
link box1 vav supply zone1.air 283.17 air1 least=$least1 at=$at1 reheat=12000 heat=heat1 limit=60

signal air2 d 0
signal heat2 d 0
control air2 formula air2 "-zone2.demand"
control heat2 formula heat2 "zone2.demand"
link box2 vav supply zone2.air 330.36 air2 least=$least2 at=$at2 reheat=12000 heat=heat2 limit=60
