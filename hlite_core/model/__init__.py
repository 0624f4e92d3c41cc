"""What a record is, the network that holds records, and the equations that they contribute."""
