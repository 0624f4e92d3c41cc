/ From 18:00 to 07:00, 1700 m3/h of outdoor air, in L/s.
units metric
signal night d 1
pattern night d hours=0;7;18 values=1;0;1
schedule night night
  all night
link fan inf outside zone night flow=472.22
