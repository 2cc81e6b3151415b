"""How the page follows a connected data set. assets/live.js is the browser's part."""
