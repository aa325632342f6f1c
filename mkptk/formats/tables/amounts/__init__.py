"""What are the limits, the profits and the weights, exactly?"""
