* Multidimensional knapsack, written by mkptk (format_version 2)
NAME knapsack
OBJSENSE
    MAX
ROWS
 N profit
 L r0_cost
 L c0_any
 L c1_at_most_6_of_a_b_c
 L c2_d_requires_c
 L c3_b_conflicts_with_d
 G c4_include_a
 E c5_exclude_d
 G c6_spread
COLUMNS
    MARKER 'MARKER' 'INTORG'
    x0_a profit 5
    x0_a r0_cost 3
    x0_a c1_at_most_6_of_a_b_c 1
    x0_a c4_include_a 1
    x0_a c6_spread 1
    x1_b profit 4
    x1_b r0_cost 2
    x1_b c0_any 1
    x1_b c1_at_most_6_of_a_b_c 1
    x1_b c6_spread 2
    x2_c profit -1.5
    x2_c r0_cost -1
    x2_c c1_at_most_6_of_a_b_c 1
    x2_c c2_d_requires_c -1
    x3_d profit 7
    x3_d r0_cost 6
    x3_d c2_d_requires_c 1
    x3_d c3_b_conflicts_with_d 1
    x3_d c5_exclude_d 1
    any1 profit 0
    any1 c0_any -2
    any1 c3_b_conflicts_with_d 1
    MARKER 'MARKER' 'INTEND'
RHS
    RHS r0_cost 13
    RHS c0_any 0
    RHS c1_at_most_6_of_a_b_c 6
    RHS c2_d_requires_c 0
    RHS c3_b_conflicts_with_d 1
    RHS c4_include_a 1
    RHS c5_exclude_d 0
    RHS c6_spread 4
BOUNDS
 LO BOUND x0_a 0
 UP BOUND x0_a 9
 LO BOUND x1_b 0
 UP BOUND x1_b 2
 BV BOUND x2_c
 BV BOUND x3_d
 BV BOUND any1
ENDATA
