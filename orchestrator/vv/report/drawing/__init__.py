"""Line drawings and charts, which go into the HTML as SVG and into the PDF as operators."""
