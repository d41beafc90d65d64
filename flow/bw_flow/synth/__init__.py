"""Area and delay of our cores beside `a * b`, on standard cells or an iCE40."""
