/ An adiabatic zone with its gains and its exhaust. Its demand is negative for cooling.
units metric
define sensible 0
define latent 586.1
define set 23.333
define exhaust 94.39

node air air v - - - $set 129.6
link gain src $sensible air
link moisture vapour air latent=$latent
link exhaust fan air out flow=$exhaust at=air
link grille duct air return
signal set t $set
signal sensed t $set
signal demand d 0
control sensor sensor node air T sensed
control thermostat pid sensed demand set 0.2 0.0005 low=-1 high=1
