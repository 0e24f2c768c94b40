"""ReqIF and ReqIFz, in and out."""
