out: header
