"""The project file (pydantic) and every table (pandera), each defined once."""
