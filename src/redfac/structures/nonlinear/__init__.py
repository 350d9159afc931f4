"""Loading past first yield: force-deformation laws, the event loop and sudden loss."""
