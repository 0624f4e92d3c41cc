/ One zone of vav_office.ndf: its name, its floor area and its greatest air flow.
units metric
define zone core
define area 100
define flow 400
signal air d 0
signal heat d 0
control stat pd $zone heat heat_to air cool_to 1 lag=60
link box vav supply $zone $flow air least=$(0.3*flow) enable=fans reheat=$(9*flow) heat=heat
link grille duct $zone return
link people people $(area/12) $zone busy
link plugs gain $(16*area) $zone busy
furniture desks $zone $area wood
input air least=0 most=1 "Opening of the box, from its least flow"
input heat least=0 most=1 "Share of the reheat"
