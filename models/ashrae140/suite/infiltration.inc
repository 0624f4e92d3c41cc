/ Outdoor air, at the density that it has at the site.
define room zone
define changes 0.5
link $room.leaks inf outside $room changes=$changes
