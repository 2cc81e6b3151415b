"""What views are assembled from."""
