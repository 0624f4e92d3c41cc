/ What the two hydronic cases share: the site, the glazing, the week, the limits and the prices of electricity.
units metric
include case900.inc
site latitude=50.90 longitude=4.53 zone=1
calendar first=tuesday
node out air b - - - 0 0 weather=air
species co2 400

element clear pane 0.003175 0.86156 0.078 emittance_out=0.9 emittance_in=0.9 conductivity=1.06
element cavity gap 0.013 air
element double panes angles=0;40;60;70;80 transmits=0.747;0.730;0.652;0.517;0.263
  clear
  cavity
  clear

signal occupied d 1
pattern at_work d hours=0;7;20 values=1;0;1
pattern at_home d hours=0 values=1
schedule occupancy occupied
  weekdays at_work
  weekends at_home

interface station=weaSta_

/ In the files by which BOPTEST scores, the band of the night lasts until 07:15, and the price of the day until 22:15.
signal least t 21
signal most t 24
pattern least_at_work t hours=0;7.25;20 values=21;15;21
pattern most_at_work t hours=0;7.25;20 values=24;30;24
schedule least least
  weekdays least_at_work
schedule most most
  weekdays most_at_work
score warmth comfort zone.Top least most
score freshness air zone.co2 894

/ Prices in euros.
signal price d 0.2383
pattern day_and_night d hours=0;7;22.25 values=0.2383;0.2666;0.2383
schedule day_and_night price
  all day_and_night
score flat tariff electricity 0.2535 scenario=constant emission=0.167
score day_and_night tariff electricity price scenario=dynamic
