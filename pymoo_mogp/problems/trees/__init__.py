"""Problems whose individuals are trees."""
