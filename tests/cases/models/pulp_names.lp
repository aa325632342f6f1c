\* names *\
Maximize
OBJ: - 2k + 1.5 bin + 2 e1 + 0.7 end + 4 take_(1,_'a_b') + 3.5 take_(2,_'c')
Subject To
_dummy: __dummy = 0
_C1: __dummy <= 3
_C2: 0.1 bin + 0.1 take_(1,_'a_b') + 0.2 take_(2,_'c') <= 0.5
my_row: e1 >= -4
room: 2k + bin + e1 + end + 3 take_(1,_'a_b') + 2 take_(2,_'c') <= 9
Bounds
 2 <= 2k
 0 <= bin <= 3
 -inf <= e1 <= -1
 0 <= end
Generals
2k
bin
e1
end
Binaries
take_(1,_'a_b')
take_(2,_'c')
End
