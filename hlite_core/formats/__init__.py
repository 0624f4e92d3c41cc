"""Deck, weather and report files: the only place where other units than SI exist."""
