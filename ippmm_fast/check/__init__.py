"""What a verdict means: the errors of a point, and the tests of a certificate."""
