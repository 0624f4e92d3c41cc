/ The room of case 600 without its windows, with all that the other cases change.
units metric
include ../common.inc
include parts.inc

define wall light_wall
define floor light_floor
define roof roof
define low 20
define high 27
define heating heat_to
define cooling cool_to
define enable null
define gain 200
define absorptance_in 0.6
define absorptance_out 0.6
define emittance_in 0.9
define emittance_out 0.9
define overhang 0
define wall_inside -
define roof_inside -
define floor_inside -
define wall_outside -
define roof_outside -
define floor_outside -

signal heat_to t $low
signal cool_to t $high
room zone 8 6 2.7 at=0;0;0 gain=$gain radiant=0.6 heat_to=$heating cool_to=$cooling enable=$enable absorptance_in=$absorptance_in absorptance_out=$absorptance_out emittance_in=$emittance_in emittance_out=$emittance_out
  north   $wall  outside inside=$wall_inside outside=$wall_outside
  east    $wall  outside inside=$wall_inside outside=$wall_outside
  south   $wall  outside inside=$wall_inside outside=$wall_outside overhang=$overhang
  west    $wall  outside inside=$wall_inside outside=$wall_outside
  ceiling $roof  outside inside=$roof_inside outside=$roof_outside
  floor   $floor outside inside=$floor_inside outside=$floor_outside exposure=sheltered
