"""Streams of gas as plants log them, from two seconds to an hour apart, and their hourly means."""
