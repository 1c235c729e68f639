"""From users' files to an instance: our own formats, CVRPLIB, a city's tables and streets, or the generator."""
