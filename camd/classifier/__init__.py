"""An image-and-text model that says what a picture shows. Imported only when it is on."""
