model RoomLoop "A proportional controller around the imported FMU of models/rooms/heated_room.ndf"
  room_me_FMU room(room_T_start = 18);
  Real sensed(start = 18, fixed = true) "degC";
equation
  // The import treats every output as depending on every input. The sensor's lag opens that loop.
  60*der(sensed) = room.room_T - sensed;
  room.heat_u = min(1, max(0, 0.5*(21 - sensed)));
  room.heat_activate = 1;
  room.next_door = 20;
  room.outside_T_u = 0;
  room.outside_T_activate = 0;
end RoomLoop;
