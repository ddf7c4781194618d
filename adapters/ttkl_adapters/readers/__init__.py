"""CAD, NURBS and mesh files, read as geometries and meshes."""
