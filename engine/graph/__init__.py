"""The graph: links by name, edges by number, and the searches that walk them. It knows no trees."""
