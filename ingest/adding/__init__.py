"""Works out what a file holds, and adds it to the project file."""
