apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [consumer.yaml, producer.yaml, service.yaml, disruption.yaml]
images:
  - {name: fxtail, newName: fxtail, newTag: local} # where you pushed the image
configMapGenerator:
  # Its name ends in a hash of the file, so a change of config restarts the pods.
  - name: fxtail
    files: [fxtail.yaml]
