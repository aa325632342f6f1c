OBJSENSE
 MAX
NAME          names
ROWS
 N  OBJ
 L  room
 L  _C1
 G  my_row
 L  _C2
COLUMNS
    MARK      'MARKER'                 'INTORG'
    2k        room       1.000000000000e+00
    2k        OBJ       -1.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    bin       room       1.000000000000e+00
    bin       _C2        1.000000000000e-01
    bin       OBJ        1.500000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    e1        room       1.000000000000e+00
    e1        my_row     1.000000000000e+00
    e1        OBJ        2.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    end       room       1.000000000000e+00
    end       OBJ        7.000000000000e-01
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    take_(1,_'a_b')  room       3.000000000000e+00
    take_(1,_'a_b')  _C2        1.000000000000e-01
    take_(1,_'a_b')  OBJ        4.000000000000e+00
    MARK      'MARKER'                 'INTEND'
    MARK      'MARKER'                 'INTORG'
    take_(2,_'c')  room       2.000000000000e+00
    take_(2,_'c')  _C2        2.000000000000e-01
    take_(2,_'c')  OBJ        3.500000000000e+00
    MARK      'MARKER'                 'INTEND'
RHS
    RHS       room       9.000000000000e+00
    RHS       _C1        3.000000000000e+00
    RHS       my_row    -4.000000000000e+00
    RHS       _C2        5.000000000000e-01
BOUNDS
 LO BND       2k         2.000000000000e+00
 UP BND       bin        3.000000000000e+00
 MI BND       e1      
 UP BND       e1        -1.000000000000e+00
 LO BND       end        0.000000000000e+00
 BV BND       take_(1,_'a_b')
 BV BND       take_(2,_'c')
ENDATA
