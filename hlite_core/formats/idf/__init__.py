"""EnergyPlus's models, in IDF or epJSON, as decks. Only `schemas` needs the extra `idf`."""
