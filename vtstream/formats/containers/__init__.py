"""Files that hold other bytes: compression, archives, BAM and office documents."""
