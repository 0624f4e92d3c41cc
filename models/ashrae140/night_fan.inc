/ From 18:00 to 07:00, 1700 m3/h of outdoor air at the site, which is 392.7 L/s at the density of sea level.
units metric
signal night d 1
pattern night d hours=0;7;18 values=1;0;1
schedule night night
  all night
element fan cfr 392.7
link supply  afp fan outside zone night
link exhaust afp fan zone outside night
