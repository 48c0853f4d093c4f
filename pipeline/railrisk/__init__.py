"""The risk of moving hazardous materials by rail."""
