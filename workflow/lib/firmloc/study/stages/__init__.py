"""The work of each rule on one sector: data and settings in, a record out."""
