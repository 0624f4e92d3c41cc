/ A signal that is on from 07:00 to 18:00.
signal day d 0
pattern day d hours=0;7;18 values=0;1;0
schedule day day
  all day
