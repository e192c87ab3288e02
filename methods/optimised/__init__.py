"""The `optimised` approach: predict each need, price service, and check the price by replay."""
