"""Block and convolutional codes over Z_N, their distances, blocks, text and constructions."""
