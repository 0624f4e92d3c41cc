/ Heating to 10 degC at night. From 07:00 to 08:00 the set point rises to 20 degC.
units metric
pattern setback t hours=0;7;8;23;23 values=10;10;20;20;10 ramp=yes
schedule setback heat_to
  all setback
