"""What else? The runners-up, the reasons for an answer, other capacities, and rules that clash."""
