"""The outage probability under fading laws."""
