NAME          linear
 UL x         _dummy_
 XU y         cap
ENDATA
