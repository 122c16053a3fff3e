"""The evaluation of Gan, Bailis and Charikar, on the product and on the data that is public."""
